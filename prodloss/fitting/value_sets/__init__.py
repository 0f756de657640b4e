"""Estimate an EQ-5D-3L value set from people's valuations of health states."""
