"""The methods of four research papers of 2023, each with a model to try it on."""
