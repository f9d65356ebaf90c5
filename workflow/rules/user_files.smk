# The files that the data sheet names, as inputs. One reruns its jobs by its content, and not by its time.
# For a file at an address, Snakemake knows only the time.


def at_address(address):
    try:
        return storage(address)
    except WorkflowError:
        raise InputError(
            f"{address}: no storage plugin takes this address, or several do. Install the one for it, as with "
            "`pip install snakemake-storage-plugin-s3`."
        ) from None


with session.reported_plainly():
    AT_ADDRESSES = {path: at_address(path) for row in DATASETS.values() for path in row.files if is_address(path)}


def user_file(dataset, path, by_time=False):
    if is_address(path):
        return AT_ADDRESSES[path]
    if HAS_STORE:
        stored = RUN.stored[dataset][path]
        return stored.location if stored.is_copy else ancient(stored.location)
    return path if by_time else ancient(path)


def user_files(*fields):
    """For `unpack`: those that the row has, named as its fields are."""

    def by_field(wildcards):
        files = {}
        for field in fields:
            named = getattr(DATASETS[wildcards.dataset], field)
            if isinstance(named, list):
                files[field] = [user_file(wildcards.dataset, path) for path in named]
            elif named:
                files[field] = user_file(wildcards.dataset, named)
        return files

    return by_field


@cache
def content(dataset, *paths):
    row = DATASETS[dataset]
    found = {}
    for path in on_disk(*paths):
        if HAS_STORE:
            found[path] = RUN.stored[dataset][path].digest
        else:
            with session.reported_plainly():
                found |= checksums(path, **row.tables_for(path))
    return found


def content_of(field):
    """A param that changes with the row's files of this kind."""
    return lambda wildcards: content(wildcards.dataset, *getattr(DATASETS[wildcards.dataset], field))


def pattern_of(wildcards):
    path = DATASETS[wildcards.dataset].path
    return path if path and not HAS_STORE and is_pattern(path) else None


def within_copy(wildcards):
    stored = RUN.stored.get(wildcards.dataset, {}).get(DATASETS[wildcards.dataset].path)
    return stored.within if stored else None


def sources_of(wildcards):
    """The times count once the content is not what was last read, so that `--rerun-triggers mtime` notices."""
    key = wildcards.dataset
    row = DATASETS[key]
    last_read = Path(RESULTS, key, "work/checksums.json")
    by_time = not last_read.exists() or not content(key, *row.source_files).items() <= read_json(last_read).items()
    tables = {"metadata": row.metadata, "tx2gene": row.tx2gene, "symbol_file": row.symbol_file}
    files = {name: user_file(key, path, by_time) for name, path in tables.items() if path}
    if row.path is None:
        files["source"] = f"{OBTAINED}/{CATALOGUE[row.source].file}"
    elif pattern_of(wildcards):
        files["source"] = [user_file(key, str(path), by_time) for path in matches(row.path)]
    else:
        files["source"] = user_file(key, row.path, by_time)
    return files


def model_for(wildcards):
    row = DATASETS[wildcards.dataset]
    if row.model_file:
        # By time, since it may be another row's output.
        return user_file(wildcards.dataset, row.model_file, by_time=True)
    return expand(MODEL, dataset=FOLDERS[row.reference])[0]
