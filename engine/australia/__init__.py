"""Tin and Tran (2022): Australia's means-tested child transfers in a life-cycle economy."""
