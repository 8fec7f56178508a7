namespace CD8Cluster.Inference.Stages;

/// <summary>
/// Arrays of numbers as one array, each after its length, so that a trained object can travel in a stage.
/// </summary>
internal sealed class NumberPack(double[] numbers)
{
    private int position;

    public bool HasMore => position < numbers.Length;

    public static double[] Of(IEnumerable<double[]> arrays) =>
        [.. arrays.SelectMany(array => array.Prepend(array.Length))];

    public double[] Next()
    {
        int start = position + 1;
        position = start + (int)numbers[position];
        return numbers[start..position];
    }

    /// <summary>Reads arrays that were themselves packed into one.</summary>
    public double[][] NextRows()
    {
        var inner = new NumberPack(Next());
        var rows = new List<double[]>();
        while (inner.HasMore)
        {
            rows.Add(inner.Next());
        }

        return [.. rows];
    }
}
