"""Finding the files of a results folder that are lost, cut off or overwritten."""
