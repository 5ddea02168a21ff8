"""Planning again: from a finished run and a period to the complex of the periods that are left."""
