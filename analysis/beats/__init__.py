"""From a channel to its corrected intervals. docs/architecture.md lists the stages."""
