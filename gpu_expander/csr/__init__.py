"""From edges or a matrix to checked, symmetric CSR arrays, on the host or on a device.

May import: backends, engine.
"""
