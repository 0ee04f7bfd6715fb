"""`python -m stochsim`: see `stochsim._cli`."""

from stochsim._cli.main import main

if __name__ == "__main__":
    main()
