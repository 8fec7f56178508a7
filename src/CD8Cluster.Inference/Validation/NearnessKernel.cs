using System.Runtime.CompilerServices;
using CD8Cluster.Inference.Fitting;
using CD8Cluster.Inference.Jobs;
using CD8Cluster.Inference.Randomness;

namespace CD8Cluster.Inference.Validation;

/// <summary>
/// Measures each prior draw against many data sets at once. Without tolerances, a row is draw, then its distance
/// from each. With them, it is draw, the parameters, then a bit for each data set that accepts it, and is left out if none does.
/// </summary>
internal sealed class NearnessKernel : DataSetKernel
{
    public new const string Kind = "nearness";

    // As many bits as a double holds exactly.
    private const int BitsPerColumn = 52;

    private readonly double[] dataSets, columns;
    private readonly double[]? tolerances;

    public NearnessKernel(CompiledProblem problem, StreamKey key, bool ranked, Stage stage)
        : base(problem, key, ranked)
    {
        (dataSets, tolerances) = (stage.Numbers["datasets"], stage.Numbers.GetValueOrDefault("tolerances"));
        columns = new double[tolerances is null ? dataSets.Length / problem.Data.Length : BitColumns(tolerances.Length)];
    }

    public static int BitColumns(int dataSets) => ((dataSets - 1) / BitsPerColumn) + 1;

    public static bool Accepts(ReadOnlySpan<double> bits, int dataSet) => (((long)bits[dataSet / BitsPerColumn] >> (dataSet % BitsPerColumn)) & 1) != 0;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override void Emit(long draw, ReadOnlySpan<double> parameters, ReadOnlySpan<double> simulated)
    {
        Array.Clear(columns);
        for (int set = 0; set * simulated.Length < dataSets.Length; set++)
        {
            ReadOnlySpan<double> data = dataSets.AsSpan(set * simulated.Length, simulated.Length);
            double sum = 0, limit = tolerances is null ? double.PositiveInfinity : tolerances[set] * tolerances[set] * (1 + 1e-12);
            for (int i = 0; i < data.Length && sum <= limit; i++)
            {
                sum += (simulated[i] - data[i]) * (simulated[i] - data[i]);
            }

            if (tolerances is null)
            {
                columns[set] = Math.Sqrt(sum);
            }
            else if (sum <= limit)
            {
                columns[set / BitsPerColumn] += 1L << (set % BitsPerColumn);
            }
        }

        if (tolerances is null || columns.AsSpan().ContainsAnyExcept(0))
        {
            AddRow([draw], tolerances is null ? [] : parameters);
            AddRow([], columns);
        }
    }
}
