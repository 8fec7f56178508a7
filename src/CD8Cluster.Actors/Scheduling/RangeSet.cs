namespace CD8Cluster.Actors.Scheduling;

/// <summary>The indices from Start up to, but not including, End.</summary>
internal readonly record struct DrawRange(long Start, long End)
{
    public long Count => End - Start;
}

/// <summary>A set of indices, held as sorted ranges that neither touch nor overlap.</summary>
internal sealed class RangeSet
{
    private readonly List<DrawRange> ranges = [];

    public DrawRange? First => ranges.Count > 0 ? ranges[0] : null;

    public void Add(DrawRange range)
    {
        if (range.Count <= 0)
        {
            return;
        }

        int first = FirstEndingAfter(range.Start - 1);
        int last = first;
        for (; last < ranges.Count && ranges[last].Start <= range.End; last++)
        {
            range = new(Math.Min(range.Start, ranges[last].Start), Math.Max(range.End, ranges[last].End));
        }

        ranges.RemoveRange(first, last - first);
        ranges.Insert(first, range);
    }

    public void Remove(DrawRange range)
    {
        int first = FirstEndingAfter(range.Start);
        int last = first;
        while (last < ranges.Count && ranges[last].Start < range.End)
        {
            last++;
        }

        if (last > first)
        {
            DrawRange before = new(ranges[first].Start, range.Start);
            DrawRange after = new(range.End, ranges[last - 1].End);
            ranges.RemoveRange(first, last - first);
            Add(before);
            Add(after);
        }
    }

    /// <summary>The parts of a range that are not in the set.</summary>
    public List<DrawRange> Missing(DrawRange range)
    {
        List<DrawRange> parts = [];
        long from = range.Start;
        for (int i = FirstEndingAfter(from); i < ranges.Count && ranges[i].Start < range.End; from = ranges[i++].End)
        {
            if (ranges[i].Start > from)
            {
                parts.Add(new(from, ranges[i].Start));
            }
        }

        if (from < range.End)
        {
            parts.Add(new(from, range.End));
        }

        return parts;
    }

    private int FirstEndingAfter(long index)
    {
        int low = 0;
        int high = ranges.Count;
        while (low < high)
        {
            int middle = (low + high) / 2;
            (low, high) = ranges[middle].End > index ? (low, middle) : (middle + 1, high);
        }

        return low;
    }
}
