from cryohold.planning.refrigerants import load_coolprop

load_coolprop()  # before the test modules do, since a plain import takes seconds in every worker
