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
}
