"""One rank's record of a training job. Nothing here imports PyTorch."""
