namespace CD8Cluster.Inference.Optimisation;

/// <summary>The climbs that ended at one height, best first.</summary>
internal sealed record Optimum(IReadOnlyList<ClimbRow> Climbs)
{
    public ClimbRow Best => Climbs[0];

    /// <summary>Leaves out the hops that set out from here and came back, which show nothing.</summary>
    public int FoundAfresh => Climbs.Count(climb => !(climb.ParentHeight >= Best.Height - Optima.SameHeight));
}

/// <summary>Tells which climbs ended at the same place.</summary>
internal static class Optima
{
    public const double SameHeight = 0.05;

    // Climbs far below the best stop early, so their heights are rough.
    private const double ShareOfGap = 0.01;

    /// <summary>Best first. Points that fit equally well count as one, as on a ridge or under a symmetry.</summary>
    public static Optimum[] ByHeight(IEnumerable<ClimbRow> rows)
    {
        var groups = new List<List<ClimbRow>>();
        foreach (ClimbRow row in rows.Where(row => double.IsFinite(row.Height)).OrderByDescending(row => row.Height))
        {
            if (groups.Count == 0 || !IsLevel(groups[^1][0], row, groups[0][0].Height))
            {
                groups.Add([]);
            }

            groups[^1].Add(row);
        }

        return [.. groups.Select(group => new Optimum(group))];
    }

    /// <summary>The first rows that each lie apart from all before them.</summary>
    public static ClimbRow[] Apart(IEnumerable<ClimbRow> ordered, int count)
    {
        var kept = new List<ClimbRow>();
        foreach (ClimbRow row in ordered.Where(row => double.IsFinite(row.Height)).TakeWhile(_ => kept.Count < count))
        {
            if (!kept.Any(other => IsNear(other, row)))
            {
                kept.Add(row);
            }
        }

        return [.. kept];
    }

    private static bool IsLevel(ClimbRow higher, ClimbRow lower, double record) =>
        higher.Height - lower.Height <= Math.Max(SameHeight, ShareOfGap * (record - higher.Height));

    private static bool IsNear(ClimbRow first, ClimbRow second)
    {
        for (int i = 0; i < first.Z.Length; i++)
        {
            if (Math.Abs(first.Z[i] - second.Z[i]) > Math.Min(first.Sd[i], second.Sd[i]))
            {
                return false;
            }
        }

        return true;
    }
}
