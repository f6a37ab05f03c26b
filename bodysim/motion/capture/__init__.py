"""From marker or joint positions in any laboratory to the motion of the trunk."""
