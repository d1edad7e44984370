"""The search for a cluster's worst modes. Centres, sinks and level-set cuts all come from those.

May import: backends, engine, solver.
"""
