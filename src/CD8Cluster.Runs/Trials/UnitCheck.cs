using CD8Cluster.Inference;
using CD8Cluster.Inference.Fitting;
using CD8Cluster.Models.Expressions;
using CD8Cluster.Studies;

namespace CD8Cluster.Runs.Trials;

/// <summary>Percentages read as fractions give a posterior that looks fine and is wrong.</summary>
internal static class UnitCheck
{
    public static void Question(
        Study study,
        CompiledProblem problem,
        PredictionEvaluator pilot,
        int[] solved,
        Action<string> warn
    )
    {
        foreach (
            IGrouping<Series, DataGroup> groups in problem
                .Groups.GroupBy(group => group.Series)
                .Where(same => !same.Key.Noise.IsCount && !study.DeclaredUnits.Contains(same.Key.Name))
        )
        {
            Series series = groups.Key;
            Observation largest = series.Points.MaxBy(point => point.Value)!;
            bool dataInPercent =
                largest.Value <= 100
                && series.Points.Count(point => point.Value > 1) >= 0.1 * series.Points.Count
                && largest.Value > 1.2;
            if (
                dataInPercent
                && groups.All(group =>
                    solved.All(draw => IsFraction(pilot.Prediction(draw, group).Centre, series.LogScale))
                )
            )
            {
                string message =
                    $"{series.Name} is {largest.Value}, but the model gives fractions, from 0 to 1. "
                    + "If the data are percentages, add unit = \"percent\" under "
                    + $"[observe.{series.Name}]; if they are meant as they stand, add unit = \"model\".";
                warn(IsShareOfTotal(series.Value) ? throw largest.At.Error(message) : $"{largest.At}: {message}");
            }
        }
    }

    private static bool IsShareOfTotal(Expr value) =>
        value is { Op: Op.Divide, Args: [var part, { Op: Op.Sum } total] }
        && (total.Args.Contains(part) || (part.Op == Op.Sum && part.Args.All(total.Args.Contains)));

    private static bool IsFraction(double centre, bool isLog) =>
        isLog ? centre <= 1e-6 : centre is >= -1e-6 and <= 1 + 1e-6;
}
