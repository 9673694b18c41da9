import sys

from benchmarks.soak import main

if __name__ == "__main__":
    main(sys.argv[1:])
