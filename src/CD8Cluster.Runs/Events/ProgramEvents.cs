using CD8Cluster.Actors.Events;
using CD8Cluster.Simulation.External;

namespace CD8Cluster.Runs.Events;

internal sealed record ProgramNamed(ProgramCommand Command, string Folder) : RunEvent(EventLevel.Notice)
{
    public override string Text => $"The model '{Command.Model}' is a program, run in {Folder} as: {Command}";
}

internal sealed record ProgramSpoke(ProgramLine Said) : RunEvent(Said.IsNotice ? EventLevel.Notice : EventLevel.Detail)
{
    public override string Text => Said.Text;
}
