using System.Buffers.Binary;
using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using System.Security.Authentication;
using System.Security.Cryptography.X509Certificates;
using Akka.Actor;
using CD8Cluster.Actors.Hosting;
using CD8Cluster.Actors.Security;
using CD8Cluster.Actors.Wire;
using Google.Protobuf;

namespace CD8Cluster.Actors.Remote;

/// <summary>
/// Either the coordinator's own name for itself and the local address that reaches it, or why there was no answer.
/// </summary>
internal sealed record HandshakeResult(Address? Coordinator, IPAddress? LocalAddress, string? Problem);

/// <summary>
/// Opens one connection by hand before Akka is started. Akka drops, in silence, any message that does not name a node
/// exactly as the node names itself, and hides why a connection failed. This learns the name, or the reason.
/// </summary>
internal static class HandshakeProbe
{
    public const string OriginSuffix = ".probe.invalid";
    private const int Associate = 1;
    private const int Disassociate = 2;
    private const int MaxReplyBytes = 4096;
    private static readonly TimeSpan RepeatInterval = TimeSpan.FromMilliseconds(200);

    public static async Task<HandshakeResult> TryAsync(
        HostPort target,
        NetworkSettings settings,
        TimeSpan patience,
        CancellationToken cancellation
    )
    {
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        limit.CancelAfter(patience);
        string check = "Check the spelling of the host name.";
        string? objection = null;
        try
        {
            IPAddress address = await target.ResolveAsync(limit.Token);
            address =
                !HostPort.IsWildcard(address) ? address
                : address.AddressFamily == AddressFamily.InterNetwork ? IPAddress.Loopback
                : IPAddress.IPv6Loopback;
            settings.RequireTlsBeyondLoopback(address, $"--join {target}");

            check =
                "Check that `cd8 run --listen` is running there, on that port and not just on its loopback, "
                + "and that no firewall is in the way.";
            using var socket = new Socket(address.AddressFamily, SocketType.Stream, ProtocolType.Tcp)
            {
                NoDelay = true,
            };
            await socket.ConnectAsync(address, target.Port, limit.Token);

            check =
                "The port is open. Check that it is a cd8 coordinator, "
                + "and that both sides use --certs from the same CA, or neither does.";
            await using Stream stream = settings.Certificates is null
                ? new NetworkStream(socket)
                : new SslStream(new NetworkStream(socket));
            if (stream is SslStream tls)
            {
                await tls.AuthenticateAsClientAsync(
                    TlsOptions(target, settings.Certificates!, found => objection = found),
                    limit.Token
                );
            }

            HostPort name = await AskNameAsync(stream, limit.Token);
            check = $"It calls itself {name}, which must be reachable from here: check its --advertise.";
            IPAddress named = await name.ResolveAsync(limit.Token);
            settings.RequireTlsBeyondLoopback(named, $"The coordinator calls itself {name}, which");
            return new(
                new(settings.Scheme, NetworkSystem.Name, name.BracketedHost, name.Port),
                LocalAddressTowards(named, name.Port),
                null
            );
        }
        catch (TimeoutException)
        {
            return new(
                null,
                null,
                $"The coordinator at {target} gave up on a slow handshake. If its machine or the network stays "
                    + "this slow, raise connection-timeout with --cluster-config."
            );
        }
        catch (Exception error)
            when (error
                    is SocketException
                        or IOException
                        or InvalidDataException
                        or AuthenticationException
                        or OperationCanceledException
            )
        {
            cancellation.ThrowIfCancellationRequested();
            string reason = objection
                ?? error switch
                {
                    OperationCanceledException => "no answer",
                    IOException => "it closed the connection",
                    AuthenticationException => "the TLS handshake failed",
                    _ => error.Message.TrimEnd('.'),
                };
            return new(null, null, $"Cannot reach the coordinator at {target}: {reason}. {check}");
        }
    }

    private static SslClientAuthenticationOptions TlsOptions(
        HostPort target,
        NodeCertificates certificates,
        Action<string?> objected
    ) =>
        new()
        {
            TargetHost = target.Host,
            LocalCertificateSelectionCallback = (_, _, _, _, _) => certificates.Own,
            CertificateChainPolicy = new()
            {
                DisableCertificateDownloads = true,
                RevocationMode = X509RevocationMode.NoCheck,
            },
            RemoteCertificateValidationCallback = (_, certificate, _, _) =>
            {
                string? objection = certificates.Objection(certificate as X509Certificate2);
                objected(objection);
                return objection is null;
            },
        };

    private static async Task<HostPort> AskNameAsync(Stream stream, CancellationToken cancellation)
    {
        // Nothing is ever sent to this origin, and no real host can have its name.
        var origin = new Association.Types.Origin
        {
            System = NetworkSystem.Name,
            Host = $"{Guid.NewGuid():N}{OriginSuffix}",
            Port = 1,
            Protocol = "tcp",
        };
        byte[] request = new Association
        {
            Control = new()
            {
                Command = Associate,
                Identity = new() { Origin = origin, Uid = 1 },
            },
        }.ToByteArray();
        byte[] length = new byte[sizeof(int)];
        BinaryPrimitives.WriteInt32LittleEndian(length, request.Length);
        byte[] framed = [.. length, .. request];

        // Akka's transport often misses a message that follows the TLS handshake closely, and answers a second copy.
        Task answered = stream.ReadExactlyAsync(length, cancellation).AsTask();
        do
        {
            await stream.WriteAsync(framed, cancellation);
        } while (await Task.WhenAny(answered, Task.Delay(RepeatInterval, cancellation)) != answered);

        await answered;
        int size = BinaryPrimitives.ReadInt32LittleEndian(length);
        byte[] reply = new byte[size is > 0 and <= MaxReplyBytes ? size : 0];
        await stream.ReadExactlyAsync(reply, cancellation);
        Association.Types.Control? control = WireText.Parse(Association.Parser, ByteString.CopyFrom(reply)).Control;
        if (control?.Command == Disassociate)
        {
            throw new TimeoutException();
        }

        return
            control?.Identity?.Origin is { System: NetworkSystem.Name, Port: > 0 and <= ushort.MaxValue } answer
            && Uri.CheckHostName(answer.Host) != UriHostNameType.Unknown
            ? new(answer.Host.Trim('[', ']'), (int)answer.Port)
            : throw new InvalidDataException("something else answered");
    }

    // Connecting a datagram socket sends nothing, but picks the route.
    private static IPAddress LocalAddressTowards(IPAddress address, int port)
    {
        using var socket = new Socket(address.AddressFamily, SocketType.Dgram, ProtocolType.Udp);
        socket.Connect(address, port);
        return ((IPEndPoint)socket.LocalEndPoint!).Address;
    }
}
