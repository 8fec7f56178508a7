using System.Runtime.InteropServices;

namespace CD8Cluster.Simulation.Kernels.X64;

/// <summary>Machine code in pages of its own, which are never both writable and executable. For Linux.</summary>
internal sealed unsafe partial class ExecutableMemory : SafeHandle
{
    private const int Read = 1;
    private const int Write = 2;
    private const int Execute = 4;
    private const int PrivateAndAnonymous = 0x22;
    private const nint Failed = -1;

    private readonly nuint length;

    private ExecutableMemory(nuint length)
        : base(Failed, ownsHandle: true)
    {
        this.length = length;
        SetHandle(Map(0, length, Read | Write, PrivateAndAnonymous, -1, 0));
    }

    public override bool IsInvalid => handle == Failed;

    /// <summary>Null where the system refuses, as SELinux may.</summary>
    public static ExecutableMemory? TryCreate(ReadOnlySpan<byte> bytes)
    {
        var memory = new ExecutableMemory((nuint)bytes.Length);
        if (!memory.IsInvalid)
        {
            bytes.CopyTo(new((void*)memory.handle, bytes.Length));
            if (Protect(memory.handle, memory.length, Read | Execute) == 0)
            {
                return memory;
            }
        }

        memory.Dispose();
        return null;
    }

    protected override bool ReleaseHandle() => Unmap(handle, length) == 0;

    [LibraryImport("libc", EntryPoint = "mmap")]
    private static partial nint Map(nint address, nuint length, int protection, int flags, int file, long offset);

    [LibraryImport("libc", EntryPoint = "mprotect")]
    private static partial int Protect(nint address, nuint length, int protection);

    [LibraryImport("libc", EntryPoint = "munmap")]
    private static partial int Unmap(nint address, nuint length);
}
