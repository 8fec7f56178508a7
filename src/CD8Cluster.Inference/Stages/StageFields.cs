namespace CD8Cluster.Inference.Stages;

/// <summary>
/// A stage's settings as they travel. Only a stage's own <c>Write</c> and <c>Read</c> see their names.
/// </summary>
internal sealed class StageFields
{
    public SortedDictionary<string, double[]> Numbers { get; } = new(StringComparer.Ordinal);

    public IReadOnlyList<string> Words { get; set; } = [];

    public double Number(string name) => Numbers[name][0];

    public void Add(string name, params double[] values) => Numbers.Add(name, values);

    /// <summary>Rows of one length.</summary>
    public void AddTable(string name, IReadOnlyList<double[]> rows) =>
        Add(name, [rows.Count, .. rows.SelectMany(row => row)]);

    public double[][] Table(string name)
    {
        double[] values = Numbers[name];
        int count = (int)values[0];
        int width = (values.Length - 1) / Math.Max(1, count);
        return [.. Enumerable.Range(0, count).Select(row => values.AsSpan(1 + (row * width), width).ToArray())];
    }
}
