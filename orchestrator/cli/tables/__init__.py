"""The tables that commands read and write: runs, points, designs and predictions."""
