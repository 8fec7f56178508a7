namespace CD8Cluster.Studies.Data.Columns;

/// <summary>Finds the observed output that a heading, or a cell of a variable column, names.</summary>
internal sealed class OutputNames(IReadOnlyList<WantedOutput> outputs)
{
    private readonly string[] unstated =
    [
        .. outputs.Where(output => output.Columns.Count == 0).Select(output => output.Name),
    ];
    private readonly Dictionary<string, WantedOutput?> known = [];

    /// <summary>Null if it names none.</summary>
    public WantedOutput? Find(string text)
    {
        if (!known.TryGetValue(text, out WantedOutput? output))
        {
            output = known[text] = text.Length == 0 ? null : Search(text);
        }

        return output;
    }

    private WantedOutput? Search(string text)
    {
        string? name = Headings.Observed(text, unstated);
        return outputs.FirstOrDefault(output => output.Columns.Contains(text))
            ?? outputs.FirstOrDefault(output => output.Name == name)
            ?? outputs.FirstOrDefault(output => output.Columns.Any(stated => Headings.AreAlike(text, stated)))
            ?? (
                outputs.Where(output => output.Columns.Count == 0 && Headings.AreAlike(text, output.Name)).ToArray()
                    is [var only]
                    ? only
                    : null
            );
    }
}
