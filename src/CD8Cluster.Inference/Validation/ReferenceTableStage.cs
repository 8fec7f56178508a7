using System.Runtime.CompilerServices;
using CD8Cluster.Inference.Distances;
using CD8Cluster.Inference.Jobs;
using CD8Cluster.Inference.Stages;

namespace CD8Cluster.Inference.Validation;

/// <summary>A reference table: prior draws, each measured against many data sets at once. It has two forms.</summary>
internal static class ReferenceTableStage
{
    public const string KindName = "nearness";

    public static Stage Read(string label, StageFields fields) =>
        fields.Numbers.TryGetValue("tolerances", out double[]? tolerances)
            ? new AcceptanceTableStage(label, fields.Numbers["datasets"], tolerances)
            : new DistanceTableStage(label, fields.Numbers["datasets"]);
}

/// <summary>
/// Each prior draw's distance from each of the <paramref name="DataSets"/>, which stand one after another.
/// </summary>
internal sealed record DistanceTableStage(string Label, double[] DataSets) : Stage<DistanceTableRow>(Label)
{
    public override string Kind => ReferenceTableStage.KindName;

    public override void Write(StageFields fields) => fields.Add("datasets", DataSets);

    public override RowLayout<DistanceTableRow> Layout(StudyModel model) =>
        new(1 + (DataSets.Length / model.Compiled.Data.Length), row => new(row));

    public override Func<IDrawMapper> Open(StageContext context) => () => new Mapper(context, DataSets);

    private sealed class Mapper(StageContext context, double[] dataSets) : DataSetMapper(context)
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        protected override void Emit(long draw, ReadOnlySpan<double> parameters, ReadOnlySpan<double> simulated)
        {
            Rows.Add(draw);
            for (int start = 0; start < dataSets.Length; start += simulated.Length)
            {
                double squared = Distance.AddSquared(
                    0,
                    double.PositiveInfinity,
                    simulated,
                    dataSets.AsSpan(start, simulated.Length)
                );
                Rows.Add(Math.Sqrt(squared));
            }
        }
    }
}

internal readonly struct DistanceTableRow(ReadOnlyMemory<double> values)
{
    public double DistanceFrom(int dataSet) => values.Span[1 + dataSet];
}

/// <summary>The prior draws that some data set accepts, each at its own tolerance.</summary>
internal sealed record AcceptanceTableStage(string Label, double[] DataSets, double[] Tolerances)
    : Stage<AcceptanceTableRow>(Label)
{
    public override string Kind => ReferenceTableStage.KindName;

    private int BitColumns => ((Tolerances.Length - 1) / AcceptanceTableRow.BitsPerColumn) + 1;

    public override void Write(StageFields fields)
    {
        fields.Add("datasets", DataSets);
        fields.Add("tolerances", Tolerances);
    }

    public override RowLayout<AcceptanceTableRow> Layout(StudyModel model) =>
        new(1 + model.Problem.DrawWidth + BitColumns, row => new(row[1..^BitColumns], row[^BitColumns..]));

    public override Func<IDrawMapper> Open(StageContext context) => () => new Mapper(context, this);

    private sealed class Mapper(StageContext context, AcceptanceTableStage stage) : DataSetMapper(context)
    {
        private readonly double[] bits = new double[stage.BitColumns];

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        protected override void Emit(long draw, ReadOnlySpan<double> parameters, ReadOnlySpan<double> simulated)
        {
            Array.Clear(bits);
            for (int set = 0; set < stage.Tolerances.Length; set++)
            {
                double limit = DistanceMeasures.SquaredLimit(stage.Tolerances[set]);
                ReadOnlySpan<double> data = stage.DataSets.AsSpan(set * simulated.Length, simulated.Length);
                if (Distance.AddSquared(0, limit, simulated, data) <= limit)
                {
                    AcceptanceTableRow.Accept(bits, set);
                }
            }

            if (bits.AsSpan().ContainsAnyExcept(0))
            {
                Rows.Add(draw);
                Rows.AddRange(parameters);
                Rows.AddRange(bits);
            }
        }
    }
}

/// <summary><paramref name="Bits"/> has one for each data set that accepts the draw.</summary>
internal readonly record struct AcceptanceTableRow(ReadOnlyMemory<double> Parameters, ReadOnlyMemory<double> Bits)
{
    /// <summary>As many bits as a double holds exactly.</summary>
    public const int BitsPerColumn = 52;

    public static void Accept(Span<double> bits, int dataSet) =>
        bits[dataSet / BitsPerColumn] += 1L << (dataSet % BitsPerColumn);

    public bool IsAcceptedBy(int dataSet) =>
        (((long)Bits.Span[dataSet / BitsPerColumn] >> (dataSet % BitsPerColumn)) & 1) != 0;
}
