"""Runs a cross-compiled host library in an emulator: ``make arm`` and ``make windows``."""
