using System.IO.Pipes;

namespace CD8Cluster.Simulation.External;

/// <summary>A pipe's two ends, as numbers. No child inherits either unless it is handed over.</summary>
internal sealed class Pipe : IDisposable
{
    private readonly AnonymousPipeServerStream stream;

    public Pipe(PipeDirection direction)
    {
        stream = new(direction, HandleInheritability.None);
        Ours = (int)stream.SafePipeHandle.DangerousGetHandle();
        Theirs = (int)stream.ClientSafePipeHandle.DangerousGetHandle();
    }

    public int Ours { get; }

    public int Theirs { get; }

    public void CloseTheirs() => stream.DisposeLocalCopyOfClientHandle();

    public void Dispose()
    {
        CloseTheirs();
        stream.Dispose();
    }
}
