"""Trips on which guides route the team's own robots."""
