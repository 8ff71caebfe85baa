"""Operations on sampled waves of any kind, which the detectors of ECG, pulse and breathing share.

`unfit` and `square` rule out channels that cannot hold heartbeats, and `damage` finds the samples that
carry no signal. `waves` and `quantiles` are small tools on arrays. `levels` follows the height of the
beats, and of what lies between them, along an envelope.
"""
