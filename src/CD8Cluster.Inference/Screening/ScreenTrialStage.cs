using CD8Cluster.Inference.Fitting;
using CD8Cluster.Inference.Jobs;
using CD8Cluster.Inference.Stages;
using CD8Cluster.Simulation.Randomness;

namespace CD8Cluster.Inference.Screening;

/// <summary>How a draw's rough solve compares with its exact one, in the units of the distance.</summary>
/// <param name="Error">
/// The most that the rough solve could move the distance of a draw that is otherwise near the data. It is infinite if
/// the rough solve passed a point at which the exact one failed.
/// </param>
/// <param name="Overstatement">
/// For a draw that is near all the data, how much further off the rough solve puts it; otherwise NaN.
/// </param>
/// <param name="Passes">Whether, noise aside, a screen would leave it to the exact solver.</param>
internal sealed record ScreenTrialRow(double Error, double Overstatement, bool Passes);

/// <summary>Solves draws both roughly and exactly, to the last data time.</summary>
internal sealed record ScreenTrialStage(string Label, double Tolerance, double RoughTolerance)
    : Stage<ScreenTrialRow>(Label)
{
    public const string KindName = "screen-trial";

    public override string Kind => KindName;

    /// <summary>The parameters of each draw. Without them, draws are from the prior.</summary>
    public double[][]? Given { get; init; }

    public static Stage Read(string label, StageFields fields) =>
        new ScreenTrialStage(label, fields.Number("tolerance"), fields.Number("rough"))
        {
            Given = fields.Numbers.ContainsKey("given") ? fields.Table("given") : null,
        };

    public override void Write(StageFields fields)
    {
        fields.Add("tolerance", Tolerance);
        fields.Add("rough", RoughTolerance);
        if (Given is not null)
        {
            fields.AddTable("given", Given);
        }
    }

    public override RowLayout<ScreenTrialRow> Layout(StudyModel model) =>
        new(4, row => new(row.Span[1], row.Span[2], row.Span[3] != 0));

    public override Func<IDrawMapper> Open(StageContext context) =>
        () => new Mapper(context.Problem, this, context.Key);

    private sealed class Mapper(CompiledProblem problem, ScreenTrialStage stage, StreamKey key) : BatchMapper
    {
        // Noise is taken to bridge at most this many of its standard deviations.
        private const double NoiseReach = 4;

        private readonly DataGroup[] groups = [.. problem.Groups];
        private readonly PredictionEvaluator exact = new(problem);
        private readonly PredictionEvaluator rough = new(Screen.Roughen(problem, stage.RoughTolerance));

        protected override int Capacity => exact.Capacity;

        protected override void RunBatch(long start, int count)
        {
            foreach (PredictionEvaluator evaluator in (ReadOnlySpan<PredictionEvaluator>)[exact, rough])
            {
                evaluator.Reserve(count);
                for (int draw = 0; draw < count; draw++)
                {
                    Propose(start + draw, evaluator.Parameters(draw));
                }

                evaluator.Evaluate(count, new(key, start));
            }

            for (int draw = 0; draw < count; draw++)
            {
                ScreenTrialRow row = Compare(draw);
                Rows.AddRange(start + draw, row.Error, row.Overstatement, row.Passes ? 1 : 0);
            }
        }

        private void Propose(long draw, Span<double> parameters)
        {
            if (stage.Given is null)
            {
                problem.Prior.Sample(key.Stream(draw), parameters);
            }
            else
            {
                stage.Given[draw].CopyTo(parameters);
            }
        }

        private ScreenTrialRow Compare(int draw)
        {
            double squaredError = 0;
            double exactSum = 0;
            double roughSum = 0;
            bool isNear = true;
            foreach (DataGroup group in groups)
            {
                ModelValue truth = exact.Prediction(draw, group);
                ModelValue found = rough.Prediction(draw, group);
                if (double.IsNaN(found.Centre))
                {
                    return new(Math.Sqrt(squaredError), double.NaN, Passes());
                }

                if (double.IsNaN(truth.Centre))
                {
                    return new(double.PositiveInfinity, double.NaN, Passes: false);
                }

                double exactGap = Gap(group, truth);
                double roughGap = Gap(group, found);
                double width = group.Noise.Width(truth.Centre, truth.Spread);
                if (!(Math.Abs(exactGap) <= stage.Tolerance + (NoiseReach * Math.Min(width, stage.Tolerance))))
                {
                    // This group rules the draw out, and it does not matter by how much.
                    isNear = false;
                    continue;
                }

                double stretch = Math.Sqrt(group.Data.Length) * Math.Abs(found.Spread - truth.Spread);
                double error = Math.Abs(roughGap - exactGap) + stretch;
                squaredError += error * error;
                exactSum += exactGap * exactGap;
                roughSum += roughGap * roughGap;
            }

            double overstatement = isNear ? Math.Sqrt(roughSum) - Math.Sqrt(exactSum) : double.NaN;
            return new(Math.Sqrt(squaredError), overstatement, Passes());

            bool Passes() => isNear && roughSum <= stage.Tolerance * stage.Tolerance;
        }

        // A value beyond the assay's range is read as that bound.
        private static double Gap(DataGroup group, ModelValue value)
        {
            double blur = NoiseReach * value.Spread;
            double seen = Math.Clamp(value.Centre, group.Range.Low - blur, group.Range.High + blur);
            return Math.Sqrt(group.Data.Length) * (seen - group.Mean);
        }
    }
}
