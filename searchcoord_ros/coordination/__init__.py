"""The team's protocol: membership, election, shared plans and the operator."""
