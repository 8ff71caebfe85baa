"""What higher apps do when something happens in a lower one."""
