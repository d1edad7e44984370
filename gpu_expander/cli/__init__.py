"""The ``gpu-expander`` command."""
