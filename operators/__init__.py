"""The built-in operators, a folder per problem."""
