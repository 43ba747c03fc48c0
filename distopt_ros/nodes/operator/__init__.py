"""Giving orders to a running fleet. Of these modules, only `connection` imports ROS."""
