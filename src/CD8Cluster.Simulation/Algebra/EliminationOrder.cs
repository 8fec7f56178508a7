namespace CD8Cluster.Simulation.Algebra;

/// <summary>
/// Orders the diagonal pivots of a sparse matrix to keep its factors small, by the rule of Markowitz (1957): take the
/// pivot with the least (entries in its row) × (entries in its column).
/// </summary>
internal static class EliminationOrder
{
    public const int MaxOperations = 300_000;

    /// <summary>Null where factoring would take more than <see cref="MaxOperations"/> multiply-adds.</summary>
    public static int[]? Find(IReadOnlyList<IEnumerable<int>> pattern)
    {
        HashSet<int>[] rows = [.. pattern.Select((columns, row) => columns.Where(column => column != row).ToHashSet())];
        HashSet<int>[] columns = [.. rows.Select(_ => new HashSet<int>())];
        for (int row = 0; row < rows.Length; row++)
        {
            foreach (int column in rows[row])
            {
                columns[column].Add(row);
            }
        }

        (long Fill, int Upper, int Index)[] keys = [.. Enumerable.Range(0, rows.Length).Select(Key)];
        var remaining = new SortedSet<(long Fill, int Upper, int Index)>(keys);
        var order = new List<int>();
        long operations = 0;
        while (remaining.Count > 0)
        {
            (long fill, _, int pivot) = remaining.Min;
            if ((operations += fill) > MaxOperations)
            {
                return null;
            }

            remaining.Remove(keys[pivot]);
            order.Add(pivot);
            Absorb(rows, columns[pivot], pivot);
            Absorb(columns, rows[pivot], pivot);
            foreach (int touched in rows[pivot].Concat(columns[pivot]))
            {
                remaining.Remove(keys[touched]);
                remaining.Add(keys[touched] = Key(touched));
            }
        }

        return [.. order];

        // Among equals, a row with nothing to its right needs no back substitution.
        (long, int, int) Key(int index) => ((long)rows[index].Count * columns[index].Count, rows[index].Count, index);
    }

    private static void Absorb(HashSet<int>[] lines, HashSet<int> crossing, int pivot)
    {
        foreach (int line in crossing)
        {
            lines[line].UnionWith(lines[pivot]);
            lines[line].Remove(pivot);
            lines[line].Remove(line);
        }
    }
}
