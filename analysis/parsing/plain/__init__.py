"""Waveforms in plain text, CSV and xlsx, whose layout and header no standard fixes."""
