"""The environments and networks in the forms of Stable-Baselines3 and TorchRL."""
