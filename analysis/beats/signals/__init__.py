"""Operations on sampled waves of any kind."""
