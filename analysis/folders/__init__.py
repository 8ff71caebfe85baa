"""From a folder, as its authors left it, to a proposal of whose each recording is. It stores nothing."""
