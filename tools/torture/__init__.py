"""Runs real members under random faults and checks what their clients saw: see docs/torture.md."""
