"""The estimates of adaptive and robust, from a model in which every series may close the gap."""
