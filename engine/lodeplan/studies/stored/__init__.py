"""Any finished runs side by side, whatever their definitions. It loads neither numba nor a block model."""
