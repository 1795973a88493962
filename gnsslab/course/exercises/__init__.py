"""The exercises of each lab, in a module labNN that holds a list EXERCISES."""
