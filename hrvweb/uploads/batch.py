from analysis.folders.rows import Batch, ProposedRow

__all__ = ["Batch", "ProposedRow"]
