"""Answers from a fitted model, each with the emulator's own uncertainty."""
