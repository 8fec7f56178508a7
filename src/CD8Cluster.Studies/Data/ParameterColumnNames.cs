namespace CD8Cluster.Studies.Data;

/// <summary>What a parameter's column is called in a table of results.</summary>
internal static class ParameterColumnNames
{
    /// <summary>The columns of a posterior that stand before the parameters.</summary>
    public static readonly string[] Leading = ["draw", "distance", "weight"];

    /// <summary>The name of a column that no other differs from only in case.</summary>
    public static string Plain(string parameter) =>
        Leading.Contains(parameter, StringComparer.OrdinalIgnoreCase) ? $"parameter_{parameter}" : parameter;

    /// <summary>A name that spells out its own case: k_lowercase, K_uppercase, or kOn_capital2.</summary>
    public static string WithCase(string name)
    {
        if (!name.Any(char.IsUpper))
        {
            return $"{name}_lowercase";
        }

        IEnumerable<int> capitals = name.Index()
            .Where(letter => char.IsUpper(letter.Item))
            .Select(letter => letter.Index + 1);
        return name.Any(char.IsLower) ? $"{name}_capital{string.Join('_', capitals)}" : $"{name}_uppercase";
    }

    /// <summary>
    /// SQL ignores case, so with columns k and K, DuckDB answers a query for K with k. Both are renamed: if one kept
    /// its name, a query for the other would still find it.
    /// </summary>
    public static string[] Distinct(IEnumerable<string> names)
    {
        string[] given = [.. names];
        ILookup<string, string> alike = given.ToLookup(name => name, StringComparer.OrdinalIgnoreCase);
        var taken = new HashSet<string>(given, StringComparer.OrdinalIgnoreCase);
        return [.. given.Select(name => alike[name].Count() == 1 ? name : Unused(WithCase(name)))];

        string Unused(string name) => taken.Add(name) ? name : Unused($"{name}_");
    }

    /// <summary>The heading that holds a parameter, in a table of any release; null if there is none.</summary>
    public static string? Find(string parameter, IReadOnlyCollection<string> headings, IReadOnlyList<string> parameters)
    {
        string renamed = WithCase(Plain(parameter));
        while (parameters.Contains(renamed, StringComparer.OrdinalIgnoreCase))
        {
            renamed += "_";
        }

        return Array.Find([renamed, Plain(parameter)], headings.Contains);
    }
}
