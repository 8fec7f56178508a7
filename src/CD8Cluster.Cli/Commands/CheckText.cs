using CD8Cluster.Actors.Events;
using CD8Cluster.Analyses;
using CD8Cluster.Reports.Text;
using CD8Cluster.Runs;
using CD8Cluster.Studies.Settings;

namespace CD8Cluster.Cli.Commands;

/// <summary>What `cd8 check` found, for people.</summary>
internal static class CheckText
{
    public const string NoData =
        "The study is valid. It has no data, so it serves for `cd8 sensitivity` but not for `cd8 run`.\n";

    public static string Write(StudyCheck check)
    {
        string[] headings =
        [
            "model",
            "species",
            "parameters",
            "rtol",
            "µs a draw",
            .. ModelCheck.Shares.Select(share => $"distance, best {share:0.#%}"),
        ];
        return TextTable.Render(headings, check.Models.Select(Row))
            + string.Concat(check.Models.Where(own => own.Model.IsCostly).Select(Requests))
            + $"\nThe study is valid. {Cost(check)}\n";
    }

    private static string[] Row(ModelCheck own) =>
        [
            own.Model.Name,
            own.Species is { } species ? $"{species}" : "-",
            $"{own.Model.Problem.Parameters.Count}",
            own.Model.IsCostly ? "-" : $"{own.RelativeTolerance:G2}",
            NumberText.Number(1e6 * own.Cost.SecondsPerDraw, 2),
            .. ModelCheck.Shares.Select(share => NumberText.Number(own.DistanceOfBest(share))),
        ];

    private static string Requests(ModelCheck own) =>
        $"\nA draw of {own.Model.Name} is {RunEvent.Plural(own.Model.Compiled.Subjects.Count, "request")} to its "
        + "program, "
        + $"and takes {NumberText.Number(own.Cost.SecondsPerDraw, 2)} s: the mean of {own.Cost.Trial.Draws:N0}.\n";

    private static string Cost(StudyCheck check)
    {
        (double least, double most) = check.Seconds;
        if (check.UsualDraws is var (min, max))
        {
            return $"At the usual {min:N0} to {max:N0} draws a particle, it takes "
                + $"{Duration.Show(least)} to {Duration.Show(most)} on one thread.";
        }

        string draws = NumberText.Number(double.Parse($"{check.Draws:G2}", null));
        return $"It needs {(check.MayNeedMore ? "at least" : "about")} {draws} draws: "
            + $"{Duration.Show(least)} on one thread, or {Duration.Show(least / Environment.ProcessorCount)} on this "
            + $"machine's {Environment.ProcessorCount}.";
    }
}
