"""The former name of `LeanNode`."""

from distopt_ros.nodes.runtime.lean_node import LeanNode as LastingNode

__all__ = ['LastingNode']
