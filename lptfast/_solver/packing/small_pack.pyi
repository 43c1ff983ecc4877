from lptfast._model.small_call import SmallParts

def small_pack(
    sizes: object, capacity: object, max_jobs: object, seed: object
) -> SmallParts | None: ...
