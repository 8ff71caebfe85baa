"""The Python interface, which the commands `analyze` and `study` call too. It loads no Django."""
