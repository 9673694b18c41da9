from cryohold.cli import main

main()
