"""Work that stays on a GPU, or on any devices that stand in for one."""
