using CD8Cluster.Inference.Samplers;
using CD8Cluster.Simulation;

namespace CD8Cluster.Inference.Fitting;

/// <summary>
/// Finds an output whose scale is so small beside the others' that it never decides whether a draw is accepted.
/// </summary>
internal static class OutputInfluence
{
    // An output has no say if, for this share of prior draws, it adds less than a twentieth of the squared tolerance.
    private const double MostDraws = 0.95;
    private const double NegligibleShare = 0.05;

    /// <summary>Sentences about the model's outputs.</summary>
    public static IEnumerable<string> Warnings(CompiledProblem problem, double tolerance, Remedies remedies)
    {
        IGrouping<string, DataGroup>[] outputs = [.. problem.Groups.GroupBy(group => group.Series.Name)];
        if (outputs.Length < 2)
        {
            return [];
        }

        (double[] parameters, int count) = SolverAccuracy.Pilot(problem);
        var pilot = PredictionEvaluator.Of(problem, parameters, count);
        int[] solved = [.. Enumerable.Range(0, count).Where(draw => pilot.Status(draw) == SolveStatus.Solved)];
        (string Name, double Distance)[] reaches =
        [
            .. outputs.Select(output => (output.Key, Math.Sqrt(Reach(output)))),
        ];
        double least = Math.Sqrt(NegligibleShare) * tolerance;
        string remedy = remedies.HasLikelihood ? "Use method = \"likelihood\", or put" : "Put";
        return from output in reaches
            where output.Distance < least && reaches.Any(other => other.Distance >= least)
            select $"{output.Name} has no say in the distance: on its own it seldom adds more than "
                + $"{output.Distance:G2}, against a tolerance of {tolerance:G4}. Its data are then ignored. "
                + $"{remedy} the outputs and their data on like scales. {Remedies.Scaling}";

        double Reach(IEnumerable<DataGroup> groups) =>
            solved
                .Select(draw => groups.Sum(group => Squares(group, pilot.Prediction(draw, group))))
                .Order()
                .ElementAtOrDefault((int)(MostDraws * solved.Length));
    }

    // The expected squared distance of a group's simulated measurements from its data.
    private static double Squares(DataGroup group, ModelValue value)
    {
        double scale = group.Noise.DataPerCentre(value.Spread);
        double width = scale * group.Noise.Width(value.Centre, value.Spread);
        return group.Data.Sum(datum => Math.Pow(group.Range.Censor(scale * value.Centre) - datum, 2) + (width * width));
    }
}
