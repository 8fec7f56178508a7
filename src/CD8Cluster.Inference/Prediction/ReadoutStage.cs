using CD8Cluster.Inference.Jobs;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Inference.Prediction;

/// <summary>Works out some quantities for each of some draws. A failed draw's values are NaN.</summary>
/// <param name="Label">Names the job.</param>
/// <param name="Quantities">Their expressions.</param>
/// <param name="Until">Peaks are sought from time 0 to this.</param>
/// <param name="Parameters">One draw after another, with only the <see cref="Readout.UsedParameters"/>.</param>
internal sealed record ReadoutStage(string Label, IReadOnlyList<string> Quantities, double Until, double[] Parameters)
    : Stage<ReadoutRow>(Label)
{
    public const string KindName = "readout";

    public override string Kind => KindName;

    public static Stage Read(string label, StageFields fields) =>
        new ReadoutStage(label, fields.Words, fields.Number("until"), fields.Numbers["parameters"]);

    public override void Write(StageFields fields)
    {
        fields.Words = Quantities;
        fields.Add("until", Until);
        fields.Add("parameters", Parameters);
    }

    public override RowLayout<ReadoutRow> Layout(StudyModel model) => new(1 + Quantities.Count, row => new(row));

    public override Func<IDrawMapper> Open(StageContext context)
    {
        var compiled = new CompiledReadout(Readout.Of(context.Model, Quantities), Until, context.Solver);
        return () => new Mapper(compiled, Parameters, context.Key);
    }

    private sealed class Mapper(CompiledReadout compiled, double[] usedValues, StreamKey key) : BatchMapper
    {
        private readonly ReadoutSolver solver = new(compiled);

        protected override int Capacity => solver.Capacity;

        protected override void RunBatch(long start, int count)
        {
            Readout readout = compiled.Readout;
            double[] parameters = new double[count * readout.ParameterCount];
            long next = start * readout.UsedParameters.Length;
            for (int draw = 0; draw < count; draw++)
            {
                foreach (int parameter in readout.UsedParameters)
                {
                    parameters[(draw * readout.ParameterCount) + parameter] = usedValues[next++];
                }
            }

            double[] values = new double[count * readout.Count];
            solver.Solve(parameters, count, new(key, start), values);
            for (int draw = 0; draw < count; draw++)
            {
                CountFailure(start + draw, solver.Status(draw));
                Rows.Add(start + draw);
                Rows.AddRange(values.AsSpan(draw * readout.Count, readout.Count));
            }
        }
    }
}

internal readonly struct ReadoutRow(ReadOnlyMemory<double> values)
{
    public double ValueOf(int quantity) => values.Span[1 + quantity];
}
