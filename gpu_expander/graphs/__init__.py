"""The user's graph: converted from other libraries' objects, checked, and scaled into a problem on a backend.

May import: backends, engine.
"""
