namespace CD8Cluster.Inference.Stages;

/// <summary>Cuts a count into the fewest batches that fit a capacity, as near equal as can be.</summary>
internal struct EvenBatches(int count, int capacity)
{
    private int batchesLeft = ((count - 1) / capacity) + 1;

    public (int Offset, int Size) Current { get; private set; }

    public readonly EvenBatches GetEnumerator() => this;

    public bool MoveNext()
    {
        int done = Current.Offset + Current.Size;
        if (done == count)
        {
            return false;
        }

        Current = (done, (count - done) / batchesLeft--);
        return true;
    }
}
