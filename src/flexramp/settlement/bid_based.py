def settle_bids(cleared, accounts, settings):
    raise NotImplementedError
