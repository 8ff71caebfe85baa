"""Scripts that fit the weights and models which hrvweb ships."""
