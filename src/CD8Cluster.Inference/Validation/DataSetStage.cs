using CD8Cluster.Inference.Jobs;
using CD8Cluster.Inference.Stages;

namespace CD8Cluster.Inference.Validation;

/// <summary>Simulates whole data sets from the prior, in the design of the real one.</summary>
internal sealed record DataSetStage(string Label) : Stage<DataSetRow>(Label)
{
    public const string KindName = "datasets";

    public override string Kind => KindName;

    public static Stage Read(string label, StageFields _) => new DataSetStage(label);

    public override void Write(StageFields fields) { }

    public override RowLayout<DataSetRow> Layout(StudyModel model)
    {
        int firstDatum = 1 + model.Problem.DrawWidth;
        return new(firstDatum + model.Compiled.Data.Length, row =>
            new(row[1..firstDatum].ToArray(), row[firstDatum..].ToArray())
        );
    }

    public override Func<IDrawMapper> Open(StageContext context) => () => new Mapper(context);

    private sealed class Mapper(StageContext context) : DataSetMapper(context)
    {
        protected override void Emit(long draw, ReadOnlySpan<double> parameters, ReadOnlySpan<double> simulated)
        {
            Rows.Add(draw);
            Rows.AddRange(parameters);
            Rows.AddRange(simulated);
        }
    }
}

internal sealed record DataSetRow(double[] Parameters, double[] Data);
