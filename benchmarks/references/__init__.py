"""Plain models of the problems that cosim solves. They share no code with its formulation."""
