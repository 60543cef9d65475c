"""The reader that proposes plans for a sheet from the evidence, and says what it doubts."""

from metamend._reading.proposals.proposer import Proposer
