using CD8Cluster.Analyses;
using CD8Cluster.Reports.Text;
using CD8Cluster.Simulation;
using CD8Cluster.Storage.Files;

namespace CD8Cluster.Cli.Commands;

/// <summary>What `cd8 simulate` prints for a PEtab problem.</summary>
internal static class PetabOutput
{
    /// <summary>Returns the exit code.</summary>
    public static int Print(PetabSimulation simulation, bool json)
    {
        Terminal.Instance.Print(
            json ? JsonFiles.ToText(SimulationTable.ToJson(simulation)) : SimulationTable.ToTsv(simulation)
        );
        Terminal.Instance.Warn(
            simulation.Failures.Select(failure =>
                $"the solve of '{failure.Experiment}' failed with {failure.Status.Key()}, "
                + $"and its later values are empty: {failure.Status.Remedy()}."
            )
        );
        if (simulation.Failures.Count > 0)
        {
            return ExitCodes.Failed;
        }

        SimulatedMeasurement[] undefined =
        [
            .. simulation.Rows.Where(row => !double.IsFinite(json ? row.LogDensity : row.Value)),
        ];
        if (undefined.Length > 0)
        {
            Terminal.Instance.Warn(
                $"{undefined[0].Measurement.Row.At}: {undefined.Length} measurement(s), starting with this one, "
                    + $"have no finite {(json ? "likelihood" : "simulation")}: {SolveStatus.InvalidOutput.Remedy()}."
            );
        }

        return undefined.Length == 0 ? ExitCodes.Done : ExitCodes.Failed;
    }
}
