"""Telling conditions apart by LF and HF, after lf-hf-2017."""
