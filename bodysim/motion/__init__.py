"""How the bone moves: generated, or worked out from motion capture."""

from bodysim.motion.bone import BoneMotion, Motion

__all__ = ["BoneMotion", "Motion"]
