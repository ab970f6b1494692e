"""The frame of every page: navigation, sign-in, the session and the trials in memory."""
