def solve_to_tolerance(*a):
    raise NotImplementedError
