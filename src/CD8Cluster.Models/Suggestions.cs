namespace CD8Cluster.Models;

/// <summary>Turns an unknown name into a hint.</summary>
internal static class Suggestions
{
    private const int MaxListed = 12;

    /// <summary>A sentence, with a leading space, offering the nearest name or else listing the choices.</summary>
    public static string For(string unknown, IEnumerable<string> known)
    {
        string[] names = [.. known.Distinct()];
        if (Nearest(unknown, names) is { } nearest)
        {
            return $" Did you mean '{nearest}'?";
        }

        return names.Length == 0
            ? ""
            : $" Choose from: {string.Join(", ", names.Take(MaxListed))}{(names.Length > MaxListed ? ", ..." : ".")}";
    }

    public static string? Nearest(string unknown, IEnumerable<string> known)
    {
        int allowed = Math.Min(4, Math.Max(1, (unknown.Length + 1) / 3));
        return known
            .Where(name => Math.Abs(name.Length - unknown.Length) <= allowed)
            .Select(name => (Name: name, Edits: Edits(unknown.ToUpperInvariant(), name.ToUpperInvariant())))
            .Where(candidate => candidate.Edits <= allowed)
            .OrderBy(candidate => candidate.Edits)
            .ThenBy(candidate => Edits(unknown, candidate.Name))
            .Select(candidate => candidate.Name)
            .FirstOrDefault();
    }

    // Swapping two neighbours counts as one edit, since it is the commonest slip.
    private static int Edits(string from, string to)
    {
        int[] twoBack = new int[to.Length + 1];
        int[] previous = [.. Enumerable.Range(0, to.Length + 1)];
        int[] row = new int[to.Length + 1];
        for (int i = 1; i <= from.Length; i++)
        {
            row[0] = i;
            for (int j = 1; j <= to.Length; j++)
            {
                row[j] = Math.Min(
                    Math.Min(previous[j], row[j - 1]) + 1,
                    previous[j - 1] + (from[i - 1] == to[j - 1] ? 0 : 1)
                );
                if (i > 1 && j > 1 && from[i - 1] == to[j - 2] && from[i - 2] == to[j - 1])
                {
                    row[j] = Math.Min(row[j], twoBack[j - 2] + 1);
                }
            }

            (twoBack, previous, row) = (previous, row, twoBack);
        }

        return previous[to.Length];
    }
}
