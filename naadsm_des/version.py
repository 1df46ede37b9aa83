"""Stated here, and not read from the installation, which keeps its old version while a checkout moves on."""

VERSION = "0.2.0"
