using CD8Cluster.Simulation.External;

namespace CD8Cluster.Studies.Programs;

/// <summary>
/// The programs that a study may run. A study from a run folder or the network only describes its programs: it can run
/// one only if the same command, with the same files, was read from this machine's own disk.
/// </summary>
internal sealed class AllowedPrograms(IReadOnlyList<ProgramHost> hosts)
{
    public static readonly AllowedPrograms None = new([]);

    public IReadOnlyList<ProgramHost> Hosts => hosts;

    /// <summary>For commands that were read from a study in this folder.</summary>
    public static AllowedPrograms In(string folder, IEnumerable<ProgramCommand> commands) =>
        new([.. commands.Select(command => new ProgramHost(command, folder))]);

    public static AllowedPrograms Of(IEnumerable<AllowedPrograms> several) =>
        new([.. several.SelectMany(allowed => allowed.Hosts)]);

    /// <summary>Models with the same program share its processes.</summary>
    public ProgramHost? Find(ProgramCommand command) => hosts.FirstOrDefault(host => host.Command.Matches(command));

    /// <summary>What a worker says of a program that it does not find.</summary>
    public string WhyNot(ProgramCommand command)
    {
        if (hosts.FirstOrDefault(host => host.Command.Words.SequenceEqual(command.Words)) is not { } alike)
        {
            return $"The model '{command.Model}' is a program, {command}, which this worker has not been allowed. "
                + "Start it with --allow and its own copy of the study.";
        }

        IEnumerable<ProgramFile> differing = command
            .Files.Except(alike.Command.Files)
            .Concat(alike.Command.Files.Except(command.Files));
        return $"The worker's copy of '{differing.FirstOrDefault()?.Path}' differs from the coordinator's, or only one "
            + "of them lists it. Copy the study's folder to the worker, and start it again.";
    }
}
