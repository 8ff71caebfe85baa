"""The science: arrays and frozen dataclasses in and out."""

__version__ = "0.3.0"
